"""Turns the user's files into sets of sequences with controls, and the tests on them into rows.

Read reading.py first, and then controls.py.
"""
