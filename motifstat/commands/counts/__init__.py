"""From the counts seen in sequences to rows of p-values, for the commands that test counts.

Read observations.py first, and then ranking.py.
"""
