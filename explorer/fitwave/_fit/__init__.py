"""From fitness measured over time to U and s: reading, the likelihood, and its calibration."""
