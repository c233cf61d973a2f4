"""Studies cut into chunks of scenarios and run on dask."""
