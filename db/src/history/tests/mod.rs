mod carry;
mod pairing;
