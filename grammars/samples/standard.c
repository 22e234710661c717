/* Standard C, from C89 to C23. */
#include <stdarg.h>
#include <sys//types.h>
#define OPEN "/*" // neither this string nor this /* opens a comment
#define TWICE(x) \
    ((x) + /* a comment
              over two lines */ (x))
#warning it's a lone apostrophe

typedef unsigned long size_t;
typedef int bool, (*Compare)(const void *, const void *);
long typedef Count;
typedef struct Node Node;

struct Node {
    Node *next, *children[2];
    unsigned kind : 3, : 0;
    union { int number; char text[8]; };
    _Static_assert(sizeof(int) >= 2, "int is" " too small");
};

enum Colour : unsigned char { RED, GREEN = 2, blue [[deprecated]], };

static _Thread_local _Alignas(16) _Atomic(int) counter = 1'000;
extern double _Complex roots[];
constexpr unsigned _BitInt(7) small = 0b101uwb;
static const struct Node leaf = { .kind = 1, .children[1] = 0, .text = u8"é" };
void (*signal(int number, void (*handler)(int)))(int);
int (*row(int n, int matrix[static n][*], ...))[4];
static_assert(alignof(long) > 1);

[[nodiscard("why"), gnu::pure]] int sum(int count, ...) {
    va_list list;
    Node *node;
    Count (*measure)(Node *n) = nullptr;
    size_t strlen(const char *s);
    typeof(count) total = 0, asm = L'x';
    auto half = 0x1.8p-1;

    for (int i = 0; i < count; i++)
        total += va_arg(list, unsigned int) * 2 - (count) - (size_t)-1;
    switch (total % 3) {
    case 0:
        int rest = _Generic(total, int: 1, char *: 2, default: 3);
        [[fallthrough]];
    default:
    }
    if (!total) goto done;
    else if (total < 0) do total++; while (total & 1);
    else while (node) node = node->next;
    *(Pointer)&total = (Count)sizeof(Node) + sizeof *node + ((int[]){ 1, 2 })[0];
done:
    return total ? total : (count, -1);
}

/* K&R definitions and implicit int. */
static calls = 0;
extern compare();

char *copy(to, from, n)
    char *to, *from;
    register n;
{
    while (n--) *to++ = *from++;
    return to;
}

main() { return 0; }
