/*
 * start.c
 *	  Preloaded, starts AddressSanitizer before any other library's constructor.
 *
 * Otherwise it starts at the first malloc(), which p11-kit makes while holding
 * the C library's locale lock, and the server then hangs in setlocale().
 */
extern void __asan_init(void);

static __attribute__((constructor)) void
start(void)
{
	__asan_init();
}
