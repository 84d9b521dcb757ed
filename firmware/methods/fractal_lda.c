/* The published linear discriminant, as in golden/methods/fractal_lda.py. */
#include "fc_arithmetic.h"
#include "fc_coefficients.h"

int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate)
{
    (void)window, (void)accelerate;
    int64_t sum = 0;
    for (size_t i = 0; i < FC_LENGTH(model_weights); i++)
        sum += (int64_t)model_weights[i] * words[method_columns[i]];
    return fc_saturate((sum >> METHOD_SHIFT) + model_bias[0]);
}
