/* Stand-ins for the functions of a shared library, which load it when one is first called.
 * lazy_link.cmake lists them. Each jumps through a slot, as a linker's own stubs do. */
#ifndef PROTO_LAZY_LINK_H
#define PROTO_LAZY_LINK_H

#include <stdatomic.h>

struct lazy_slot {
    _Atomic(void *) target; /* lazy_link_enter at first, and then the function */
    char names[];           /* of the function and then of its library */
};

/* Fills the slot and returns its function. Ends the process if there is none. */
void *lazy_link_bind(struct lazy_slot *slot);

/* The slot's address stays in a register that no call uses for arguments. */
#if defined __x86_64__
#define LAZY_JUMP "endbr64; lea 1f(%rip), %r11; jmp *(%r11)\n"
#elif defined __aarch64__
#define LAZY_JUMP "bti c; adrp x16, 1f; add x16, x16, :lo12:1f; ldar x17, [x16]; br x17\n"
#endif

/* Sections of its own let the linker drop a stand-in that nothing calls. */
#define LAZY_FUNCTION(name, library)                                                               \
    __asm__(".pushsection .text." name ", \"ax\"; .balign 4\n"                                     \
            ".globl " name "; .hidden " name "; .type " name ", %function\n" name ": " LAZY_JUMP   \
            ".section .data." name ", \"aw\"; .balign 8\n"                                         \
            "1: .quad lazy_link_enter; .asciz \"" name "\"; .asciz \"" library "\"\n"              \
            ".popsection");

#endif
