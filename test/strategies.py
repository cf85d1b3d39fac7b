"""The search strategies that tests force, through rrdpq.debug_strategy.

The engine ignores a word that does not apply to a query.
"""

STRATEGIES = [
    "",
    # reading the tables
    "scan", "index", "switch", "spi", "spi,index", "spi,switch,backward",
    "shared", "shared,switch", "shared,backward,pull", "shared,switch,lanes",
    # direction
    "forward", "backward", "meet",
    # many sources
    "single", "lanes", "lanes,portable", "lanes,avx2", "condense",
    # frontiers and visited sets
    "pull", "push", "sparse", "noprune",
    # the optimizer's rewrites, forbidden and forced
    "noseeds,nocycles,noreshape,noranges,norewrite", "rewrite", "seeds,index", "relax",
    "ranges", "ranges,backward", "ranges,lanes",
    # combinations
    "index,forward", "index,backward", "index,meet", "index,lanes", "index,sparse",
    "switch,backward", "switch,meet", "switch,lanes",
    "scan,meet", "scan,backward,lanes", "scan,backward,condense",
    "scan,single,pull", "scan,single,backward,pull", "forward,noprune", "backward,noprune",
]
