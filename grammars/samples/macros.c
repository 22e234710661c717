/* Macros and conditionals, as they are written. */
#ifdef __cplusplus
extern "C" {
#endif

#if 0
It's not C in here, {
#ifdef NESTED
#else
#endif
#else
int kept;
#endif

BEGIN_DECLS
DEFINE_LIST(Names, const char *)
static DEFINE_LOCK(lock, 1);
module_init(start);

API_RETURNS(int) open_file(const char *path) NONNULL(1) NOTHROW;
EXPORT BOOL CALLBACK close_file(FILE *file, int flags UNUSED);
extern int old_style PROTO((int a, char *b));
local int helper(void);
void report(const char *format, ...) printf_like(1, 2);

struct Object {
    OBJECT_HEAD
    LIST_ENTRY(Object) link;
    array_t(char *) names;
};

enum Op { OPS(AS_ENUMERATOR) OP_COUNT };
static const char *names[] = { OPS(AS_STRING) "last" };

TEST(files, "can be listed") {
    LIST_OF(Object) *all = NEW(struct Object, 4);
    list_for_each(item, all) printf(PREFIX "%" PRIu64 "\n", item->size);
    each_name(name, all) { count++; }
    LOCK(lock)
    flush(all);
    DEBUG_ONLY(int before = count; check(before);)
    ENSURE(count > 0, return);
    compare(count, <, 3);
    FIELD(all) = 0;
}

#ifdef WIDE
int length(const wchar_t *text) {
#else
int length(const char *text) {
#endif
    int limit =
#if LARGE
        1000
#else
        10
#endif
        ;
#ifdef FAST
    return fast(text);
#else
    return slow(text);
#endif
}

#ifdef __cplusplus
}
#endif
