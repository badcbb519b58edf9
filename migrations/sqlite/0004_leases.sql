-- Background work that only one daemon may do at a time. Work with no row here is free.
CREATE TABLE leases (
    name   TEXT    PRIMARY KEY,
    holder INTEGER NOT NULL, -- random, and new each time that the lease is taken
    beat   INTEGER NOT NULL  -- rises for as long as the holder lives
) STRICT;
