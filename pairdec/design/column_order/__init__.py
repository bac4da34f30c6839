"""The job `column-order`, which reorders a code's columns to suit reads that overlap."""
