EXTENSION = rrdpq
MODULE_big = rrdpq
DATA = $(wildcard sql/rrdpq--*.sql)
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*/*.c)))

REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
REGRESS_OPTS = --load-extension=rrdpq --encoding=UTF8 --no-locale
ISOLATION = $(sort $(basename $(notdir $(wildcard test/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test --load-extension=rrdpq

# Export the entry points alone, so that no name can clash with the server's.
PG_CPPFLAGS = -Isrc '-DPGDLLEXPORT=__attribute__((visibility("default")))'
PG_CFLAGS = -fvisibility=hidden

# Nothing here gains from JIT inlining, so build no bitcode.
override with_llvm = no

# The targets below install PostgreSQL where it is missing, so they must work
# without PGXS.
SCRIPTED = test demo psql bench lint

ifneq ($(filter-out $(SCRIPTED),$(or $(MAKECMDGOALS),all)),)
PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's server headers are missing; "make demo" installs them)
endif
include $(PGXS)

$(OBJS): $(wildcard src/*/*.h)
endif

.PHONY: $(SCRIPTED)
test demo bench lint:
	@scripts/$@.sh
psql:
	@scripts/demo.sh --prompt
