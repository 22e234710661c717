/* Directives, C23, and macros that only their layout gives away. */
#
# 12 "generated.c"
#pragma once
  #  include <stdio.h> /* printf */
#include"local.h"
#include HEADER(name)
#define EMPTY
#define/**/ MAX(a, b) \
    ((a) > (b) ? (a) : (b))
#warning don't
#ifndef __cplusplus
typedef int flag;
#else
template <class T> struct flag {};
#endif
#if 0
#if 1
#if 1
#if 1
#if 1
#nonsense
#endif
#endif
#else
#endif
#endif
#elifdef OTHER
#endif

[[nodiscard("why")]] int first [[gnu::cold]] (int a [[maybe_unused]], int *[[x]] b) [[reproducible]];
int table [[gnu::aligned(8)]] [2] [[x]] [3] [[y]];
struct [[deprecated]] Old { [[deprecated]] int a; int b [[deprecated]] : 2; };
enum [[deprecated]] Kind : long { LOW [[deprecated]] = 1, HIGH [[deprecated]] };
typedef int Size [[deprecated]];
[[vendor::setting(1, "two")]];
void stop [[noreturn]] (void) {
    [[likely]] if (1) [[unlikely]] return;
    for ([[maybe_unused]] int i = 0;;) { [[fallthrough]]; }
    [[maybe_unused]] done:
}

const unsigned char image[] = {
#embed "image.png" limit(64)
    , 0
};
const char text[] = {
#embed <text.txt> suffix(,)
    0
};
double numbers[] = { 0, 017, 0x1'F, 0b1010, 1'000ull, 3wb, 1., .5f, 1e-3L, 0x1.8p+1, 1.0f128, 2.5df, 1.0fi };

struct Header { char tag; struct { int a; } __packed; } __packed __aligned(8);
static const char *greeting = HELLO WORLD;
enum { FIELD_COUNT = 0 FIELDS(PLUS_ONE) };
int codes[] = { 0,
    EXTRA_CODES
    MORE_CODES
};
CIPHER(3des, 1.2.3);
DEFINE_FREE(release, void *, if (_T) release(_T))

#define locked(m) \
    for (lock(m); held(m); unlock(m))

void run(int n, int *p) {
    locked(&mutex)
        n++;
    every(100) poll();
    /* Nested heads. */
    while_open(file)
        each_line(line, file)
            *p = 0;
    Protect(n = 1; n++;);
    listForEach(all, item,
        if (item) n--;
    );
    set_key(key, .size = (u32 __force) *p, {1, 2});
    ALLOW_THREADS
    n = read(n);
#define x(name) n += name;
    all_fields()
#undef x
    __asm__("" : [sum] "+r"(n) CONDITION_OUT(z) : INPUT(p));
    do
#ifdef NEW
        n = accept4(n);
#else
        n = accept(n);
#endif
    while (n < 0);
}
