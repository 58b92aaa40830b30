"""Repairs of faulty columns, which the estimator and the command share.

A repair asks the labels first, and says what it did (docs/classifier.md).
"""
