/** The placement driver: timestamps, regions, members and GC safe points. */
@NullMarked
package dev.tidbspark.embedded.pd;

import org.jspecify.annotations.NullMarked;
