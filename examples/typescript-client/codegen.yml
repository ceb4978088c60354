# Makes the types of the operations in operations.ts from the service's schema.
schema: ../../schema.graphql
documents: operations.ts
generates:
  generated/:
    preset: client
    config:
      useTypeImports: true
