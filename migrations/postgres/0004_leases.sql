-- Background work that only one daemon may do at a time. Work with no row here is free.
CREATE TABLE leases (
    name   TEXT COLLATE "C" PRIMARY KEY,
    holder BIGINT  NOT NULL, -- random, and new each time that the lease is taken
    beat   BIGINT  NOT NULL  -- rises for as long as the holder lives
);
