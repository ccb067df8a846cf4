/** The building blocks of every encoding: fixed and variable numbers, and byte strings. */
@NullMarked
package dev.tidbspark.codec.bytes;

import org.jspecify.annotations.NullMarked;
