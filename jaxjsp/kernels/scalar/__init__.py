"""Decoding, timing and the dispatch rule in NVIDIA Warp, with one thread for each schedule.

In pure JAX each step of these loops is about ten launches on a GPU, and here the whole batch is one.
`memory` is a thread's working memory, and `builder` the Giffler-Thompson steps that the kernels share.
"""
