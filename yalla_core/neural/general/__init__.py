"""One estimator for every record: trained once on a broad prior, and shipped with the package."""
