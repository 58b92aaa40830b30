"""From a few numbers to the law of a score. The theory sees no sample.

The law and its tuning are the paper's, corrected, and the Bayes bound is from the literature.
`pools` and `tuning.matched_coupling` are this project's own.
"""
