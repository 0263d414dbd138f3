export const DEFAULT_HOST = "127.0.0.1";
export const DEFAULT_TCP_PORT = 13_001;
export const DEFAULT_UDP_PORT = 12_001;
