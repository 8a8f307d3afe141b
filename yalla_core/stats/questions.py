"""What is asked when the user does not say."""

DEFAULT_PERIOD = 100.0  # years
DEFAULT_PERIODS = (10.0, DEFAULT_PERIOD)
AGREEMENT_INTERVAL = 0.95  # two answers are compared at this, since narrow intervals would often miss by chance
DEFAULT_QUANTILE = 0.999  # when there is no yearly rate
