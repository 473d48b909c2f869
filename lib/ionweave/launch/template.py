"""`ionweave init`: a config and a sample sheet to fill in."""

from pathlib import Path

from ionweave.project import ROOT
from ionweave.study.errors import InputError

SHEET = "sample\tcondition\tbatch\tsubject\treplicate_of\n" + "".join(
    f"{condition}_{number}\t{condition}\t\t\t\n"
    for condition in ("control", "treated")
    for number in (1, 2, 3)
)


def write_template(folder: Path) -> list[Path]:
    config = (ROOT / "config" / "config.yaml").read_text(encoding="utf-8")
    config = config.replace("ions: null      ", "ions: peptides.txt   ")
    config = config.replace("samples: null   ", "samples: samples.tsv ")
    files = {folder / "study.yaml": config, folder / "samples.tsv": SHEET}
    for path in files:
        if path.exists():
            raise InputError(f"{path}: exists already, and nothing was written. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in files.items():
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written to ({error.strerror}). Name another folder.") from None
    return list(files)
