"""Copy-number signals of a cohort, as arrays and sequencing pipelines write them."""
