"""The job `weight-distribution`, which counts the codewords of each window weight."""
