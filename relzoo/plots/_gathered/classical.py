from relzoo.models.trends.plots import trend as trend
