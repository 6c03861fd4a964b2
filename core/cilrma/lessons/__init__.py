"""The computations behind the Learn tab, in the order of the course."""

from cilrma.lessons import gaussian, holes, low_rank, painting, permutation, reverberation, scaling

LESSONS = tuple(module.LESSON for module in (painting, holes, permutation, scaling, low_rank, reverberation, gaussian))
