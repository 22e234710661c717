mod carry;
mod linking;
mod pairing;
