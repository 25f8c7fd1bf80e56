"""Many groups, on local cores or on Dask."""
