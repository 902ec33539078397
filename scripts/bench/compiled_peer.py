"""Seconds for one training step of MiniLM's shape in Python's TensorFlow under XLA, with made-up weights.

usage: compiled_peer.py TOKENS THREADS
The tokens come as sequences of 16, with no padding. The word embeddings are frozen, and there is no matching layer.
"""
import sys
import time

import tensorflow as tf

tf.config.threading.set_intra_op_parallelism_threads(int(sys.argv[2]))
LENGTH, WIDTH, HEADS, LAYERS, STEPS = 16, 384, 12, 6, 3
ROWS = 2 * round(float(sys.argv[1]) / LENGTH / 2)


def affine(inputs, outputs):
    return [tf.Variable(tf.random.normal([inputs, outputs], stddev=0.02)), tf.Variable(tf.zeros([outputs]))]


def gain():
    return [tf.Variable(tf.ones([WIDTH])), tf.Variable(tf.zeros([WIDTH]))]


def dense(x, layer):
    return x @ layer[0] + layer[1]


def normalise(x, layer):
    mean, variance = tf.nn.moments(x, [1], keepdims=True)
    return (x - mean) * tf.math.rsqrt(variance + 1e-12) * layer[0] + layer[1]


layers = [[affine(WIDTH, 3 * WIDTH), affine(WIDTH, WIDTH), gain(), affine(WIDTH, 4 * WIDTH), affine(4 * WIDTH, WIDTH), gain()] for _ in range(LAYERS)]
weights = tf.nest.flatten(layers)
means, squares = ([tf.Variable(tf.zeros_like(weight)) for weight in weights] for _ in range(2))


@tf.function(jit_compile=True)
def step(x):
    with tf.GradientTape() as tape:
        for qkv, out, first, up, down, second in layers:
            q, k, v = tf.unstack(tf.transpose(tf.reshape(dense(x, qkv), [ROWS, LENGTH, 3, HEADS, -1]), [2, 0, 3, 1, 4]))
            heard = tf.nn.softmax(tf.matmul(q, k, transpose_b=True) * (WIDTH / HEADS) ** -0.5) @ v
            x = normalise(x + dense(tf.reshape(tf.transpose(heard, [0, 2, 1, 3]), [-1, WIDTH]), out), first)
            x = normalise(x + dense(tf.nn.gelu(dense(x, up)), down), second)
        left, right = tf.split(tf.math.l2_normalize(tf.reduce_mean(tf.reshape(x, [ROWS, LENGTH, WIDTH]), 1), 1), 2)
        loss = -tf.linalg.trace(tf.nn.log_softmax(20 * tf.matmul(left, right, transpose_b=True)))
    for weight, mean, square, gradient in zip(weights, means, squares, tape.gradient(loss, weights)):
        mean.assign(0.9 * mean + 0.1 * gradient)
        square.assign(0.999 * square + 0.001 * gradient * gradient)
        weight.assign_sub(1e-5 * mean / (tf.sqrt(square) + 1e-8))
    return loss


tokens = tf.random.normal([ROWS * LENGTH, WIDTH])
float(step(tokens))
start = time.time()
for _ in range(STEPS):
    float(step(tokens))
print((time.time() - start) / STEPS)
