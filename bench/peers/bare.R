# Calls work() in a plain loop, and prints the seconds. Arguments: runs, steps.
source("models/work.R")
arguments <- as.numeric(commandArgs(TRUE))
for (i in 1:3) work(arguments[2])
cat(system.time(for (i in seq_len(arguments[1])) work(arguments[2]), gcFirst = FALSE)[["elapsed"]])
