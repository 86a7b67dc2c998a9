"""Delimited text and workbooks as people save them, in and out. Nothing here knows what a plan is."""
