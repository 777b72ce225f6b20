"""The parts of calibrate.py, accuracy.py and accuracy_map.py."""
