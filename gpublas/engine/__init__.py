"""Carries out a search: batches of runs, advanced by slices on a back end, then verified."""
