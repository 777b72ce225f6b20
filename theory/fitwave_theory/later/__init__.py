"""Theory that came after the paper, one module a paper."""
