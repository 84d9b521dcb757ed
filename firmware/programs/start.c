/* From reset to main, once there is a stack. The linker script defines these addresses. */
#include <stdint.h>

extern uint32_t data_image[], data_start[], data_end[], zeros_start[], zeros_end[];

int main(void);

void start(void)
{
    const uint32_t *from = data_image;
    for (uint32_t *to = data_start; to != data_end; to++)
        *to = *from++;
    for (uint32_t *to = zeros_start; to != zeros_end; to++)
        *to = 0;
    main();
}
