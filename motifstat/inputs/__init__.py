"""The inputs of a job: motifs at their cutoffs, a background, and batches of sequence.

Read sequences.py first.
"""
