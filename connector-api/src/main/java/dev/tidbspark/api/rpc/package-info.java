/** What travels between tasks and the driver. */
@NullMarked
package dev.tidbspark.api.rpc;

import org.jspecify.annotations.NullMarked;
