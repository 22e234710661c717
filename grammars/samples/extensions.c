/* GNU and MSVC extensions. */
__extension__ typedef long long int wide __attribute__((aligned(8)));
extern int print(const char *__restrict format, ...) __asm__("" "print2") __attribute__((format(printf, 1, 2)));
struct __attribute__((packed)) Header { char tag; int size; } __attribute__((unused));
static int table[16] = { [0 ... 7] = 1, [8] = 2 };
__asm__(".globl start");

static __inline__ unsigned __int128 run(int op) {
    __label__ stop;
    static void *targets[] = { &&next, &&stop };
    __typeof__(op) twice = ({ int copy = op; copy + copy; });
    __auto_type first = op ?: 1;
    __asm__ __volatile__("add %1, %0" : "+r"(op) : [step] "i"(1) : "cc");
    asm goto("jmp %l0" :::: stop);
    switch (op) {
    case 'a' ... 'z':
        op = __builtin_offsetof(struct Header, size);
        __attribute__((fallthrough));
    default:
        goto *targets[op];
    }
next:
stop:
    return __builtin_types_compatible_p(int, long) + __alignof__(op);
}

typedef int (__stdcall *Callback)(_In_ void *data, _Out_writes_(n) char *out);

__declspec(dllexport noinline) unsigned __int64 __cdecl guarded(void) {
    __try {
        __asm { mov eax, 1 }
    } __except (1) {
        return 1ui64;
    }
    return 0;
}
