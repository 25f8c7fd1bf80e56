"""The column that says how many units, demands or events a row stands for."""

from relzoo.datasets.roles import Role
from relzoo.datasets.words import Names

COUNT = Role(
    "count",
    Names("count counts quantity qty frequency freq number_of_units n_units"),
    Names(),
    Names("number_in_state number_in_group anzahl menge häufigkeit cantidad quantité effectif quantidade aantal",
          "количество 個数 台数 数量 수량"),
    lambda column: not column.dates and "hz" not in f"{column.header} {column.unit}".lower(),
)  # fmt: skip
