/** TiDB's definitions of databases and tables, and the meta keys that hold them. */
@NullMarked
package dev.tidbspark.codec.model;

import org.jspecify.annotations.NullMarked;
