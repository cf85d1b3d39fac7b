# Instrumented builds.  RRDPQ_INSTRUMENT is "sanitize", "valgrind" or "fuzz".

OBJS += test/instrument/instrument.o
PG_CPPFLAGS += -include test/instrument/instrument.h -DUSE_ASSERT_CHECKING -U_FORTIFY_SOURCE

# COPT follows the server's own flags, and reaches the linker too.
COPT += -O1 -g -fno-omit-frame-pointer
ifneq ($(RRDPQ_INSTRUMENT),valgrind)
COPT += -fsanitize=address,undefined -fno-sanitize-recover=all -fno-wrapv
endif

ifeq ($(RRDPQ_INSTRUMENT),fuzz)
override CC = clang
OBJS += test/fuzz/fuzz.o
# Clang counts NULL + 0, the end of an empty array, as pointer overflow.
COPT += -w -fsanitize=fuzzer-no-link -fno-sanitize=pointer-overflow
SHLIB_LINK += $(shell clang -print-file-name=libclang_rt.fuzzer_no_main-$(shell uname -m).a) -lstdc++ -lm
# Some keys are addresses, so the branches taken here differ from run to run.
src/base/interner.o: CFLAGS += -fno-sanitize=fuzzer-no-link
endif
