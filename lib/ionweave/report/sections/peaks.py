"""What a report says of the fitted peaks."""

from typing import Any

from ionweave.raw.peaks.record import Effect, FittedPeak, PeakFits
from ionweave.report.figures import COLOURS, address, drawing, short

_TERMS = {"intercept": "Typical ion", "mz": "Over the range of m/z", "rt": "Over the range of retention time"}


def peak_section(fits: PeakFits) -> dict[str, Any]:
    rows: dict[str, list[Effect]] = {}
    for effect in fits.effects:
        rows.setdefault(_TERMS.get(effect.term, effect.term[0].upper() + effect.term[1:]), []).append(effect)
    values = list(dict.fromkeys(effect.value.replace("_", " ").capitalize() for effect in fits.effects))
    model = "BNMD" if any("drift" in term for term in rows) else "BNM"  # BNMD needs every run's order
    return {
        "of": fits,
        "model": model,
        "rows": rows,
        "columns": values,
        "figure": fits.peaks and peak_figure(fits.peaks),
    }


def peak_figure(peaks: list[FittedPeak]) -> str:
    with drawing(9.5, 4.4) as figure:
        for place, peak in enumerate(peaks):
            panel = figure.add_subplot(2, 4, place + 1)
            panel.plot(peak.fine_time, peak.fitted, color=COLOURS[1], lw=1.2)
            panel.plot(peak.time, peak.height, ".", color=COLOURS[0], ms=4)
            panel.set_title(f"{short(peak.ion)}\n{short(peak.run)}: ± {peak.standard_error:.2f}", fontsize=7)
        figure.supxlabel("The run's own time (s)", fontsize=9)
        figure.supylabel("Relative height", fontsize=9)
        return address(figure)
