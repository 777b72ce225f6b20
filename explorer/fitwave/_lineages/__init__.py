"""Who descends from whom in a run."""

# Pickles made by version 0.1 look for the class here.
from fitwave._lineages.genealogy import Genealogy as Genealogy
