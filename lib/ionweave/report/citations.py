"""The works that a methods text may cite."""

# Per key: how the text names it, and its entry in the list.
WORKS = {
    "cheng": (
        "Cheng et al. 2014",
        "Cheng W, Dryden IL, Hitchcock DB, Le H (2014). Analysis of proteomics data: Bayesian alignment of "
        "functions. Electronic Journal of Statistics 8.",
    ),
    "gerster": (
        "Gerster et al. 2012",
        "Gerster S, et al. (2012). Poster on protein quantification with shared peptides. See also "
        "Gerster S, Kwon T, Ludwig C, et al. (2014). Statistical approach to protein quantification. "
        "Molecular & Cellular Proteomics 13.",
    ),
    "hans": (
        "Hans et al. 2007",
        'Hans C, Dobra A, West M (2007). Shotgun stochastic search for "large p" regression. Journal of the '
        "American Statistical Association 102:507–516. doi:10.1198/016214507000000121",
    ),
    "henao": (
        "Henao et al. 2013",
        "Henao R, Thompson JW, Moseley MA, Ginsburg GS, Carin L, Lucas JE (2013). Latent protein trees. "
        "Annals of Applied Statistics. doi:10.1214/13-AOAS639",
    ),
    "wu": (
        "Wu and Smyth 2012",
        "Wu D, Smyth GK (2012). Camera: a competitive gene set test accounting for inter-gene correlation. "
        "Nucleic Acids Research 40:e133. doi:10.1093/nar/gks461",
    ),
    "kenar": (
        "Kenar et al. 2014",
        "Kenar E, et al. (2014). Automated label-free quantification of metabolites from liquid "
        "chromatography–mass spectrometry data. Molecular & Cellular Proteomics. doi:10.1074/mcp.M113.031278",
    ),
    "lucas": (
        "Lucas et al. 2012",
        "Lucas JE, Thompson JW, Dubois LG, et al. (2012). Metaprotein expression modeling for label-free "
        "quantitative proteomics. BMC Bioinformatics 13:74. doi:10.1186/1471-2105-13-74",
    ),
    "molder": (
        "Mölder et al. 2021",
        "Mölder F, Jablonski KP, Letcher B, et al. (2021). Sustainable data analysis with Snakemake. "
        "F1000Research 10:33. doi:10.12688/f1000research.29032.2",
    ),
    "ranjbar": (
        "Nezami Ranjbar et al. 2015",
        "Nezami Ranjbar MR, Tadesse MG, Wang Y, Ressom HW (2015). Bayesian normalization model for "
        "label-free quantitative analysis by LC-MS. IEEE/ACM Transactions on Computational Biology and "
        "Bioinformatics 12:914–927. doi:10.1109/TCBB.2014.2377723",
    ),
    "smyth": (
        "Smyth 2004",
        "Smyth GK (2004). Linear models and empirical Bayes methods for assessing differential expression in "
        "microarray experiments. Statistical Applications in Genetics and Molecular Biology 3:3. "
        "doi:10.2202/1544-6115.1027",
    ),
    "stephens": (
        "Stephens 2017",
        "Stephens M (2017). False discovery rates: a new deal. Biostatistics 18:275–294. "
        "doi:10.1093/biostatistics/kxw041",
    ),
    "vehtari": (
        "Vehtari et al. 2021",
        "Vehtari A, Gelman A, Simpson D, Carpenter B, Bürkner P-C (2021). Rank-normalization, folding, and "
        "localization: an improved R-hat for assessing convergence of MCMC. Bayesian Analysis 16:667–718. "
        "doi:10.1214/20-BA1221",
    ),
}


class Citations:
    """Notes what one page cites, so that its list holds just those."""

    def __init__(self) -> None:
        self._cited: set[str] = set()

    def __call__(self, *keys: str) -> str:
        self._cited.update(keys)
        return f"({'; '.join(WORKS[key][0] for key in keys)})"

    def entries(self) -> list[str]:
        return sorted(WORKS[key][1] for key in self._cited)
