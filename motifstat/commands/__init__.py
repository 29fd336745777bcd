"""What the analyses share: checked settings, the inputs, the null model and the rows.

Read settings.py first, and then job.py.
"""
