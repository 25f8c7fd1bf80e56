"""Many fits at once: their jobs, the store that keeps their results, batches and studies."""
