/** The failures that a program can tell apart. These names are public and stay as they are. */
@NullMarked
package dev.tidbspark.errors;

import org.jspecify.annotations.NullMarked;
