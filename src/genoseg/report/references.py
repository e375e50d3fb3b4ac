"""The papers behind the analyses, as CITATION.cff gives them."""

from genoseg import __version__

SOFTWARE = (
    "The genoseg developers. genoseg: statistics along the genome, with p-values that allow for "
    f"dependence between neighbours. Version {__version__}."
)
BICKEL = (
    "Bickel PJ, Boley N, Brown JB, Huang H, Zhang NR (2010). Subsampling methods for genomic "
    "inference. The Annals of Applied Statistics 4(4):1660–1697. doi:10.1214/10-AOAS363."
)
BRAULT = (
    "Brault V, Ouadah S, Sansonnet L, Lévy-Leduc C. Nonparametric homogeneity tests and multiple "
    "change-point estimation for analyzing large Hi-C data matrices. arXiv:1605.03751."
)
SONG = (
    "Song C, Min X, Zhang H. The screening and ranking algorithm for change-points detection in "
    "multiple samples."
)
CHAN = (
    "Chan HP, Zhang NR. Local average likelihood ratio test statistics with applications in "
    "genomics and change-point detection."
)
ZUOKAS = (
    "Zuokas D (2005). Detecting and locating a changed segment in a binomial sequence: comparison "
    "of tests."
)
