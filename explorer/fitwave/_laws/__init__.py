"""The laws as users meet them: with tables, plots, and samples from the branching process."""
