//! The product as its users meet it, through the library and the command. One program, so that it links once.

mod bad_input;
mod built;
mod catt;
mod checking;
mod command;
mod energy;
mod explanation;
mod formats;
mod formulas;
mod images;
mod libraries;
mod listening;
mod models;
mod repeatability;
mod rooms;
mod stored;
mod support;
