"""Firth's logistic regression, and the matched samples that it is fitted on."""
