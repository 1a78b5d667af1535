"""The report of a meta-analysis. The page and the figures both draw from `data`."""
