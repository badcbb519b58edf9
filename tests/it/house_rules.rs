//! House rules, keepers, flexible times and check-in, from the command line.
