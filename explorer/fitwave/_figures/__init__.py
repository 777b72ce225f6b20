"""The paper's Figures 1 to 7, drawn from their captions with live theory and simulation."""
