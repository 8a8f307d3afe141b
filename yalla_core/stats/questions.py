"""What is asked when the user does not say."""

DEFAULT_PERIOD = 100.0  # years
DEFAULT_PERIODS = (10.0, DEFAULT_PERIOD)
DEFAULT_QUANTILE = 0.999  # when there is no yearly rate
