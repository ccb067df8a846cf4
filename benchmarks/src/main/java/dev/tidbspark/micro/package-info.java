/** JMH benchmarks of the work done for each row. */
@NullMarked
package dev.tidbspark.micro;

import org.jspecify.annotations.NullMarked;
