"""A simulated patient whose signal looks like ECoG under anaesthesia."""
