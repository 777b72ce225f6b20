"""The calculations of the paper's appendices. Users reach them as `fitwave.appendices`."""
