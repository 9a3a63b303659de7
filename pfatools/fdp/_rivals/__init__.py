"""What the paper compares itself with: Efron, FAMT, and the classical procedures."""
