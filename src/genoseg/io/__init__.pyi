from .provenance import read_run as read_run
from .tsv import write_tsv as write_tsv
