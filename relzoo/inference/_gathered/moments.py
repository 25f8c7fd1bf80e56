from relzoo.models.rates.gap.results import gap_mom as gap_mom
from relzoo.models.rates.gap.results import gap_mom_table as gap_mom_table
