/** Which bytes a character set accepts. */
@NullMarked
package dev.tidbspark.codec.charset;

import org.jspecify.annotations.NullMarked;
