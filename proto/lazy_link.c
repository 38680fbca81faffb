#include "proto/lazy_link.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* What the system's loader gives for a missing library. */
#define EXIT_NOT_LOADED 127

void *lazy_link_bind(struct lazy_slot *slot)
{
    int callers_errno = errno;
    void *library = dlopen(strchr(slot->names, '\0') + 1, RTLD_NOW | RTLD_LOCAL);
    void *function = library != NULL ? dlsym(library, slot->names) : NULL;

    if (function == NULL) {
        dprintf(STDERR_FILENO, "%s: cannot load a library: %s\n", program_invocation_short_name,
                dlerror());
        _exit(EXIT_NOT_LOADED);
    }
    slot->target = function;
    errno = callers_errno;
    return function;
}

/* Binds the slot and goes on to its function, with all the registers that may hold arguments as
 * the caller left them. C cannot pass on arguments whose types it does not know. */
__asm__(".pushsection .text; .balign 4; .globl lazy_link_enter; .hidden lazy_link_enter\n"
        ".type lazy_link_enter, %function; lazy_link_enter:\n"
#if defined __x86_64__
        "endbr64\n"
        ".irp r, rax, rdi, rsi, rdx, rcx, r8, r9; push %\\r; .endr\n"
        "sub $128, %rsp\n"
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7; movaps %xmm\\n, 16 * \\n(%rsp); .endr\n"
        "mov %r11, %rdi; call lazy_link_bind; mov %rax, %r11\n"
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7; movaps 16 * \\n(%rsp), %xmm\\n; .endr\n"
        "add $128, %rsp\n"
        ".irp r, r9, r8, rcx, rdx, rsi, rdi, rax; pop %\\r; .endr\n"
        "jmp *%r11\n"
#elif defined __aarch64__
        "bti c\n"
        ".irp r, x30, x0, x1, x2, x3, x4, x5, x6, x7, x8, q0, q1, q2, q3, q4, q5, q6, q7\n"
        "str \\r, [sp, -16]!; .endr\n"
        "mov x0, x16; bl lazy_link_bind; mov x17, x0\n"
        ".irp r, q7, q6, q5, q4, q3, q2, q1, q0, x8, x7, x6, x5, x4, x3, x2, x1, x0, x30\n"
        "ldr \\r, [sp], 16; .endr\n"
        "br x17\n"
#endif
        ".popsection");
