"""Peak areas from the shapes of chromatograms: BNM and BNMD of Ranjbar et al. (2015)."""
