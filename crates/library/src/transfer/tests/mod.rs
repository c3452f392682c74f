mod faces;
mod rigs;
