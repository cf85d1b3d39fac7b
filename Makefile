EXTENSION = rrdpq
MODULE_big = rrdpq
DATA = $(wildcard sql/rrdpq--*.sql)
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c)))
EXTRA_CLEAN = .built-for $(OBJS:.o=.d)

REGRESS = $(sort $(basename $(notdir $(wildcard expected/*.out))))
REGRESS_OPTS = --load-extension=rrdpq --encoding=UTF8 --no-locale
ISOLATION = $(sort $(basename $(notdir $(wildcard test/specs/*.spec))))
ISOLATION_OPTS = --inputdir=test --load-extension=rrdpq

PG_CPPFLAGS = -Isrc -MMD -MP
ifeq ($(shell uname -s),Linux)
PG_CFLAGS = -fno-semantic-interposition
SHLIB_LINK = -Wl,--version-script=src/exports.map
endif

ifdef RRDPQ_INSTRUMENT
include test/instrument/build.mk
endif

# Nothing here gains from JIT inlining, so build no bitcode.
override with_llvm = no

# The targets below install PostgreSQL where it is missing, so they must work
# without PGXS.
SCRIPTED = test demo psql bench lint fuzz sanitize valgrind stress dist deb distcheck

ifneq ($(filter-out $(SCRIPTED),$(or $(MAKECMDGOALS),all)),)
PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
ifeq ($(wildcard $(PGXS)),)
$(error PostgreSQL's server headers are missing; "make demo" installs them)
endif
ifneq ($(filter 14.%,$(shell $(PG_CONFIG) --version)),)
REGRESS := $(filter-out since15,$(REGRESS))
endif
# These releases lose the row marks of all but tables, and so recheck a function's rows wrongly.
ifneq ($(filter 18.0 18.1,$(shell $(PG_CONFIG) --version)),)
ISOLATION := $(filter-out recheck,$(ISOLATION))
endif
include $(PGXS)

$(OBJS): .built-for
-include $(OBJS:.o=.d)

# Objects that were compiled for one server must not be linked for another.
SERVER = $(VERSION) $(includedir_server)
.built-for: FORCE
	@echo '$(SERVER)' | cmp -s - $@ || echo '$(SERVER)' >$@
.PHONY: FORCE

# A running server may load two builds, which must not read each other's graphs.
SOURCES = $(sort $(wildcard src/*.[ch] src/*/*.[ch] src/*/*/*.[ch]))
src/tables/cache/registry.o: $(SOURCES)
src/tables/cache/registry.o: override CPPFLAGS += -DSOURCE_CHECKSUM='"$(firstword $(shell cat $(SOURCES) | cksum))"'
endif

.PHONY: $(SCRIPTED)
$(filter-out psql,$(SCRIPTED)):
	@scripts/$@.sh
psql:
	@scripts/demo.sh --prompt
