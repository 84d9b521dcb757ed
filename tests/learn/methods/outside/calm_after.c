#include "fallcore.h"
#include "fc_coefficients.h"

int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate)
{
    (void)window, (void)accelerate;
    return (words[FC_WORD_LARGEST] >> METHOD_SHIFT) -
           (words[FC_WORD_TAIL_VARIANCE] >> 2 * METHOD_SHIFT) - model_level[0];
}
