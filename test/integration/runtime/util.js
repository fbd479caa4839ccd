// The bundle's 'util'. The fake clock imports it only for `promisify`, and works without that.

export {};
