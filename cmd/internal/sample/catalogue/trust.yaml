policy: accounts
accounts:
  - https://mappings.example/users/library
